module shapes
  implicit none
contains
  integer function square(side)
    integer, intent(in) :: side
    square = side * side
  end function

  subroutine measure(area)
    integer, intent(out) :: area
    area = square(2) + square(3)
  end subroutine
end module

program survey
  use shapes
  integer :: area
  call measure(area)
end program
