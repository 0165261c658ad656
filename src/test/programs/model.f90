module fields
  implicit none
  type :: grid
    real, pointer :: heat(:)
    integer :: steps
  contains
    procedure :: warm
  end type
  integer :: ticks, alarms
contains
  subroutine warm(self)
    class(grid) :: self
    self%heat = self%heat + 1
  end subroutine
end module

module model
  use fields, only: grid, clock => ticks, alarms
  implicit none
contains
  ! Advances the model,
  ! by some steps.
  recursive subroutine advance(g, n)
    type(grid) :: g
    integer, intent(in) :: n
    !$omp parallel
    call g%warm()
    !$omp end parallel
    if (n > 1) call advance(g, &
        n - 1); call count
    if (n > 9) call alarm
  contains
    subroutine count
      g%steps = clock
    end subroutine
  end subroutine

  subroutine alarm
    alarms = 1
  end subroutine
end module

program run
  use model
  type(grid) :: g
  allocate (g%heat(3), source=0.0)
  call advance(g, 2)
end program
